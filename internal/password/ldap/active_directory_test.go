package ldap

import (
	"cmp"
	"context"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/test/kit"
)

// step is a request that a controller can leave unanswered.
type step string

const (
	atStartTLS  step = "StartTLS"
	atHandshake step = "handshake"
	atOwnBind   step = "own bind"
	atSearch    step = "search"
	atUserBind  step = "user's bind"
)

// controller answers as Active Directory is known to: a referral beside the entry, and reasons as data codes.
type controller struct {
	result   int64 // of a user's bind
	message  string
	control  string // sent with that result, unasked
	silentAt step

	connections, binds, userBinds atomic.Int32
	// ownPassword is the portal's, once it has changed. ownFailures counts wrong ones in a row.
	ownPassword atomic.Pointer[string]
	ownFailures atomic.Int32
}

func (c *controller) listen(t *testing.T) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kit.OK(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			c.connections.Add(1)
			go c.serve(conn)
		}
	}()
	return "ldap://" + listener.Addr().String()
}

func (c *controller) serve(conn net.Conn) {
	defer conn.Close()
	for {
		request, err := ber.ReadPacket(conn)
		if err != nil {
			return
		}
		reached, replies := c.answer(request.Children[1])
		if reached == c.silentAt {
			break
		}
		for _, reply := range replies {
			envelope := ber.NewSequence("")
			envelope.AppendChild(request.Children[0])
			envelope.AppendChild(reply)
			if reached == atUserBind && c.control != "" {
				controls := ber.Encode(ber.ClassContext, ber.TypeConstructed, 0, nil, "")
				controls.AppendChild(ldap.NewControlString(c.control, false, "0").Encode())
				envelope.AppendChild(controls)
			}
			_, _ = conn.Write(envelope.Bytes())
		}
		if c.silentAt == atHandshake {
			break
		}
	}
	_, _ = io.Copy(io.Discard, conn)
}

func (c *controller) answer(request *ber.Packet) (step, []*ber.Packet) {
	if request.Tag == ldap.ApplicationExtendedRequest {
		code := int64(ldap.LDAPResultUnavailable)
		if c.silentAt == atHandshake {
			code = ldap.LDAPResultSuccess
		}
		return atStartTLS, result(ldap.ApplicationExtendedResponse, code, "")
	}
	if request.Tag == ldap.ApplicationSearchRequest {
		return atSearch, append([]*ber.Packet{
			operation(ldap.ApplicationSearchResultEntry, text("CN=Doe\\, J,"+kit.SlapdBase), ber.NewSequence("")),
			operation(ldap.ApplicationSearchResultReference, text("ldap://zones.agency.example/DC=zones")),
		}, result(ldap.ApplicationSearchResultDone, ldap.LDAPResultSuccess, "")...)
	}
	c.binds.Add(1)
	if request.Children[1].Data.String() == kit.SlapdReader {
		return atOwnBind, c.ownBind(request.Children[2].Data.String())
	}
	c.userBinds.Add(1)
	return atUserBind, result(ldap.ApplicationBindResponse, c.result, c.message)
}

const lockAfter = 3

// ownBind locks the portal's account like any other, and then refuses even its right password.
func (c *controller) ownBind(offered string) []*ber.Packet {
	right := *cmp.Or(c.ownPassword.Load(), new(kit.SlapdReaderPassword))
	switch {
	case c.ownFailures.Load() >= lockAfter:
		return result(ldap.ApplicationBindResponse, ldap.LDAPResultInvalidCredentials, reason("775"))
	case offered != right:
		c.ownFailures.Add(1)
		return result(ldap.ApplicationBindResponse, ldap.LDAPResultInvalidCredentials, reason("52e"))
	}
	c.ownFailures.Store(0)
	return result(ldap.ApplicationBindResponse, ldap.LDAPResultSuccess, "")
}

// reason has other numbers in it, which must not be taken for the code.
func reason(code string) string {
	return "80090308: LdapErr: DSID-0C090532, comment: AcceptSecurityContext error, data " + code + ", v773\x00"
}

func text(value string) *ber.Packet {
	return ber.NewString(ber.ClassUniversal, ber.TypePrimitive, ber.TagOctetString, value, "")
}

func operation(tag ber.Tag, parts ...*ber.Packet) *ber.Packet {
	packet := ber.Encode(ber.ClassApplication, ber.TypeConstructed, tag, nil, "")
	for _, part := range parts {
		packet.AppendChild(part)
	}
	return packet
}

func result(tag ber.Tag, code int64, message string) []*ber.Packet {
	number := ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, ber.TagEnumerated, code, "")
	return []*ber.Packet{operation(tag, number, text(""), text(message))}
}

func soon(t *testing.T, wait time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), wait)
	t.Cleanup(cancel)
	return ctx
}

func TestActiveDirectorysReasons(t *testing.T) {
	for code, want := range map[string]password.Verdict{
		"532": password.MustChange, "773": password.MustChange,
		"52e": password.Wrong, "533": password.Wrong, "701": password.Wrong,
		"775": password.Wrong, "fff": password.Wrong,
		"52f": password.Restricted, "530": password.Restricted, "531": password.Restricted, "534": password.Restricted,
	} {
		ad := &controller{result: ldap.LDAPResultInvalidCredentials, message: reason(code)}
		kit.Contains(t, answers(t, at(t, ad.listen(t), ad.listen(t)), "JDOE", rightPassword, want), "data "+code)
		kit.Equal(t, "passwords sent", ad.userBinds.Load(), 1)
	}
}

func TestOnlyAProtectedUsersRefusalProvesNoPassword(t *testing.T) {
	for code, want := range map[string]bool{"52f": true, "530": false} {
		ad := &controller{result: ldap.LDAPResultInvalidCredentials, message: reason(code)}
		answer, err := at(t, ad.listen(t)).Ask(t.Context(), "JDOE", rightPassword)
		kit.OK(t, err)
		kit.Equal(t, code, answer.Unchecked, want)
	}
}

func TestOneAccountsRefusalIsNoOutage(t *testing.T) {
	for _, code := range []int64{19, 32, 48, 50, 53} {
		var spare controller
		d := at(t, (&controller{result: code, message: "Exceed password retry limit."}).listen(t), spare.listen(t))
		for range 2 {
			kit.Contains(t, answers(t, d, "JDOE", rightPassword, password.Wrong), fmt.Sprint("result ", code))
		}
		kit.Equal(t, "connections to the spare", spare.connections.Load(), 0)
	}
}

func TestTheOlderMustChangeControlIsHeeded(t *testing.T) {
	answers(t, at(t, (&controller{control: "2.16.840.1.113730.3.4.4"}).listen(t)), "JDOE", rightPassword,
		password.MustChange)
}

func TestAReferralBesideTheEntryIsIgnored(t *testing.T) {
	answers(t, at(t, new(controller).listen(t)), "JDOE", rightPassword, password.Right)
}

func TestAnEmptyPasswordReachesNoServer(t *testing.T) {
	var ad controller
	d := at(t, ad.listen(t))
	answers(t, d, "JDOE", "", password.Wrong)
	d.BindPassword = nil
	fault(t.Context(), t, d, false, "MFA_LDAP_BIND_PASSWORD")
	kit.Equal(t, "binds", ad.binds.Load(), 0)
}

func TestNothingIsSentWhereStartTLSIsRefused(t *testing.T) {
	var ad controller
	fault(t.Context(), t, asIfRemote(at(t, ad.listen(t)), x509.NewCertPool()), false, "StartTLS", "result 52")
	kit.Equal(t, "binds", ad.binds.Load(), 0)
}

func TestEveryStepKeepsToTheDeadline(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	t.Parallel()
	for _, silentAt := range []step{atStartTLS, atHandshake, atOwnBind, atSearch, atUserBind} {
		t.Run(string(silentAt), func(t *testing.T) {
			t.Parallel()
			d := at(t, (&controller{silentAt: silentAt}).listen(t))
			if silentAt == atStartTLS || silentAt == atHandshake {
				asIfRemote(d, x509.NewCertPool())
			}
			began := time.Now()
			fault(soon(t, time.Second), t, d, silentAt == atUserBind, "deadline exceeded")
			kit.Equal(t, "in time", time.Since(began) < password.Deadline/2, true)
		})
	}
}

func TestASilentServerDelaysOnlyTheFirstSignIn(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	t.Parallel()
	// It accepts connections and never reads them, so even an ldaps handshake hangs.
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kit.OK(t, err)
	defer listener.Close()
	silent := &controller{silentAt: atSearch}
	d := at(t, "ldaps://"+listener.Addr().String(), silent.listen(t), new(controller).listen(t))
	for range 3 {
		answer, err := d.Ask(soon(t, 3*time.Second), "JDOE", rightPassword)
		kit.OK(t, err)
		kit.Equal(t, "verdict", answer.Verdict, password.Right)
	}
	kit.Equal(t, "connections to the silent one", silent.connections.Load(), 1)
}

func TestAPasswordThatHasLeftGoesToNoSecondServer(t *testing.T) {
	kit.FullRunOnly(t, "waiting for a real time-out")
	t.Parallel()
	for _, broken := range []*controller{
		{silentAt: atUserBind},
		{result: ldap.LDAPResultBusy, message: "cannot check " + strings.TrimSpace(rightPassword)},
	} {
		var spare controller
		d := at(t, broken.listen(t), spare.listen(t))
		fault(soon(t, 2*time.Second), t, d, true, "the bind as CN=Doe")
		kit.Equal(t, "connections to the spare", spare.connections.Load(), 0)
		answers(t, d, "JDOE", rightPassword, password.Right)
	}
}
