"""Survival schedules."""
