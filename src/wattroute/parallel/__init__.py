"""Work on several cores. No result may depend on how many there are."""
