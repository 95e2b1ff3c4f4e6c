"""What models and copulas share: cautions, criteria, tests and the choice among fits."""
