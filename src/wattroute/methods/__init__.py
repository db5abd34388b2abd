"""The registry of policies, and one folder a method."""
