"""Read couriers' shifts from a table, in any form that an order log may have."""
