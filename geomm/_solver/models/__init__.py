"""The mean, capacities and backup, each written once on `Costs`."""
