"""What sources and stations would resolve, and where to put more (Gee, Lerner-Lam and Jordan)."""
