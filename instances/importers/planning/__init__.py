"""From the cargo to clusters, in an order in which the ship can really be worked."""
