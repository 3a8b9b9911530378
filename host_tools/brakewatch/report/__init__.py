"""The depot's report: from a fleet's logs to one page."""
