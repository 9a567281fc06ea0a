"""From a real earthquake catalogue to a recurrence law."""
