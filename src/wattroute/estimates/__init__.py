"""What is believed about each sensor, from its readings."""
