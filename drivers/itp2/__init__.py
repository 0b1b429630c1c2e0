"""The ITP-2 heat-flux meter (ORGRES 1967, appendix 1), with the driver as the operator's hand."""
