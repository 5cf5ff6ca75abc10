// The messages of the JSON API, as far as the portal reads them. mediator.proto describes them.

/**
 * @typedef {{ id: string, title: string }} Heading
 * @typedef {{ name: string, values: string[], grade: string }} Field
 * @typedef {{ group: string, fields: Field[], groups: Occurrence[] }} Occurrence
 * @typedef {{ source: string, id: string }} Holding
 */

/**
 * @typedef {object} Snippet
 * @property {string} field
 * @property {string} text
 * @property {{ start: number, end: number }[]} highlights
 * @property {boolean} cutBefore
 * @property {boolean} cutAfter
 */

/**
 * @typedef {object} Hit
 * @property {string} source
 * @property {string} id
 * @property {string} title
 * @property {string} grade
 * @property {string} reason
 * @property {number} score
 * @property {Field[]} fields
 * @property {Holding[]} sources
 * @property {Snippet[]} snippets
 * @property {Heading[]} context
 * @property {string[]} contributors
 */

/**
 * @typedef {object} Status
 * @property {string} name
 * @property {string} state
 * @property {string} total
 * @property {boolean} totalIsExact
 * @property {number} elapsedMs
 * @property {string} reason
 */

/**
 * @typedef {{ text: string, count: string, countIsExact: boolean, filter: string }} FacetValue
 * @typedef {{ name: string, kind: string, values: FacetValue[], note: string }} Facet
 */

/**
 * @typedef {object} Interpretation
 * @property {string} summary
 * @property {string} query
 * @property {{ typed: string, searched: string }[]} corrections
 * @property {string[]} givenUp
 */

/** @typedef {{ text: string, kind: string, count: string }} Suggestion */

/**
 * @typedef {object} Page
 * @property {string} total
 * @property {boolean} totalIsExact
 * @property {boolean} mayHaveDuplicates
 * @property {boolean} partial
 * @property {string} schema
 * @property {string} nextPageToken
 * @property {Hit[]} hits
 * @property {Status[]} sources
 * @property {Facet[]} facets
 */

/**
 * @typedef {object} SearchEvent
 * @property {{ sources: string[], schema: string, interpretation?: Interpretation }} [started]
 * @property {{ status: Status, hits: Hit[] }} [answer]
 * @property {Page} [page]
 */

/**
 * @typedef {object} FullRecord
 * @property {string} title
 * @property {string} schema
 * @property {Field[]} fields
 * @property {Occurrence[]} groups
 * @property {string} rdf
 * @property {Heading[]} context
 * @property {Heading[]} parts
 * @property {string} partsTotal
 * @property {string} nextPartsToken
 */

/**
 * @typedef {{ name: string, index: string, label: string, type: string, relations: string[] }} SchemaField
 * @typedef {{ name: string, title: string, fields: SchemaField[] }} Schema
 * @typedef {{ schemas: Schema[], defaultSchema: string }} Schemas
 * @typedef {{ name: string, schema: string, records?: string, error: string }} Source
 */

/**
 * @typedef {{ text: string, paths: string[], relations: { name: string }[] }} Clause
 * @typedef {{ fields: { field: string, grade: string }[], note: string }} ClausePlan
 * @typedef {{ name: string, schema: string, clauses: ClausePlan[], nativeQuery: string, reason: string }} SourcePlan
 * @typedef {{ set: number, source: string, query: string, keys: string, fault: string }} JoinStep
 * @typedef {{ query: string, clauses: Clause[], sources: SourcePlan[], joins: JoinStep[] }} Explanation
 */

/**
 * @typedef {object} Fault
 * @property {string} status
 * @property {string} message
 * @property {{ cause: string, position: number, length: number, help: string }} [query]
 */

export {};
