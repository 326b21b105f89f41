"""What a column's name says: its role, its unit and a temperature."""
