<?xml version="1.0"?>
<mets xmlns="http://www.loc.gov/METS/"><metsHdr><agent/></metsHdr><fileSec/></mets>
