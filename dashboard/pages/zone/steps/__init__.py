"""The Step test panel."""
