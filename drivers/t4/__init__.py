"""The T-4 surface probe (ORGRES 1967, appendix 2), with the driver as the operator's hand."""
