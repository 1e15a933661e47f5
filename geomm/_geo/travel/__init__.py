"""What travel goes over: roads and cost surfaces, and the times on them."""
