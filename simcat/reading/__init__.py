"""Files, tables and values as people save and type them. Everything that a user wrote is read through here."""
