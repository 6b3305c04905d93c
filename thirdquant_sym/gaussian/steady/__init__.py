"""The state to which an Ornstein-Uhlenbeck process relaxes."""
