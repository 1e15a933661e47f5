"""Tables of costs, and the tables of places that go with them."""
