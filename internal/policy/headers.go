package policy

// The sizes that keep an answer within a proxy's buffer.
const (
	// HeaderBytes is nginx's default room for all of an answer's headers. It turns a larger answer into a 502.
	HeaderBytes = 4096
	// NextBytes bounds the page to return to after signing in, as it is written in a query.
	NextBytes = 2300
	// QueryBytes bounds the query of an address that the portal makes.
	QueryBytes = NextBytes + 100
)
