"""What couriers really did, from a log's couriers, pickup times and delivery times."""
