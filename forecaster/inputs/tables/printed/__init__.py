"""Tables as reports print them: in a PDF, or in text pasted from one."""
