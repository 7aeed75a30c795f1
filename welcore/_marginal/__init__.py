"""One sample alone: running its providers, the certificate, the information, and what the sample resolves."""
