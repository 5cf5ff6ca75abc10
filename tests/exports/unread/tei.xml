<?xml version="1.0"?>
<!-- A letter -->
<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader><title>To Ada Vane</title></teiHeader></TEI>
