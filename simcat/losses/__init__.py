"""From motions to ground-up losses: their tables, their mean and its check, and their exceedance curves."""
