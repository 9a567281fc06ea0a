"""What the user wrote, table by table, turned into the hazard model."""
