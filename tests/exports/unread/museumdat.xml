<?xml version="1.0"?>
<OAI-PMH><ListRecords><record><metadata>
<m:museumdat xmlns:m="http://museum.zib.de/museumdat"><m:title>Krug</m:title></m:museumdat>
</metadata></record></ListRecords></OAI-PMH>
