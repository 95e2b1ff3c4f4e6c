"""Value tables: any policy's value by backward induction through the projection's own step."""
