"""Travel models: straight lines, and roads through OSRM."""
