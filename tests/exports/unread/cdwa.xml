<?xml version="1.0"?>
<cdwaliteWrap><cdwalite><descriptiveMetadata><title>Jug</title></descriptiveMetadata></cdwalite></cdwaliteWrap>
