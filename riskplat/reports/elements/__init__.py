"""What a page is made of: tables, charts and text, and how numbers are shown and charts drawn."""
