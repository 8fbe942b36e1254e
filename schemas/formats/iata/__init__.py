"""IATA messages: Type B movement and schedule messages, and AIDX."""
