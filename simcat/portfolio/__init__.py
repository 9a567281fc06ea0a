"""What stands at the sites and how it is damaged: an exposure and its vulnerability, read and matched to a run."""
