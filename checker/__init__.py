"""Checks a certificate exactly, by docs/certificate-format.md. Start at check.py."""
