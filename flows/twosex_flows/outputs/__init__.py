"""What is made of a finished run: `Results`, its exports, and what changed since another."""
