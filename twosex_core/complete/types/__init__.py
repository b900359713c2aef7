"""Divides a calibrated region among types of people, such as levels of education."""
