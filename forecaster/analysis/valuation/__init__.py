"""Today's figures, the as-assumed path, the disclosures and the sensitivities."""
