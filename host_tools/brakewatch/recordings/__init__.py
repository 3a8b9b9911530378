"""Telemetry and recorder logs in files, of any length."""
