<?xml version="1.0" encoding="UTF-8"?>
<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">
<responseDate>2024-03-01T09:00:00Z</responseDate>
<request verb="ListRecords">http://tarnside.invalid/oai</request>
<ListRecords>
<record><header><identifier>oai:tarnside:1</identifier><datestamp>2024-02-01T12:00:00Z</datestamp><setSpec>pots</setSpec></header>
<metadata><oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:title>Harbour jug</dc:title><dc:creator>Ada Vane</dc:creator><dc:date>1931</dc:date>
</oai_dc:dc></metadata></record>
<record><header><identifier>oai:tarnside:2</identifier><datestamp>2024-02-01T12:00:00Z</datestamp><setSpec>pots</setSpec></header>
<metadata><oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:title>Untitled vase</dc:title><dc:creator>Tom Marrable</dc:creator><dc:date>1940</dc:date>
</oai_dc:dc></metadata></record>
<resumptionToken completeListSize="3" cursor="0">pots-2</resumptionToken>
</ListRecords>
</OAI-PMH>
