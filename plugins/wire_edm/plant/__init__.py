"""The simulated wire and the stock that it cuts."""
