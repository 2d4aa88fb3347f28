package mail

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/textproto"
	"regexp"
)

// Whose fault a failed send is. An error that wraps neither is an outage.
var (
	// ErrRecipient means that the address is refused for good.
	ErrRecipient = errors.New("the recipient was refused")
	// ErrOperator means that no email is likely to leave until an operator acts.
	ErrOperator = errors.New("the mail settings need an operator")
)

const firstPermanentCode = 500

var (
	enhancedCode = regexp.MustCompile(`^#?5\.\d+\.\d+`)
	// RFC 3463's codes for a bad, moved, disabled or full mailbox, and RFC 7505's for a domain that takes no mail.
	recipientCode = regexp.MustCompile(`^#?5\.(1\.(1|2|3|4|6|10)|2\.[12])\b`)
	ourCode       = regexp.MustCompile(`^#?(5\.7\.\d+|5\.1\.[78])\b`)
	quotedAddress = regexp.MustCompile(`\S+@\S+`)
	ourWords      = regexp.MustCompile(`(?i)relay|sender|authenticat|rcpthosts|client host|spam|blocked|listed`)
	// Exchange Online says "5.4.1 Recipient address rejected" of a name that is not in its directory.
	recipientWords = regexp.MustCompile(`(?i)(unknown|no such|invalid|bad) (local )?(user|recipient|mailbox|address)|` +
		`(user|recipient|mailbox|account|address) (is )?(unknown|not found|unavailable|disabled|does not exist)|` +
		`recipient (address )?rejected|unroute?able address`)
)

// blame marks what waiting will not mend: a permanent reply, a bad certificate, or a relay's "454 Relay access denied".
func blame(err error) error {
	var reply *textproto.Error
	var certificate *tls.CertificateVerificationError
	refused := errors.As(err, &reply) && (reply.Code >= firstPermanentCode || relayDenied.MatchString(reply.Msg))
	if (refused || errors.As(err, &certificate)) && !errors.Is(err, ErrOperator) {
		return fmt.Errorf("%w: %w", ErrOperator, err)
	}
	return err
}

var relayDenied = regexp.MustCompile(`(?i)relay(ing| access)? denied`)

// blameAtRecipient blames the address only on evidence. Servers also put off refusing the sender until this step, and
// an email kept by mistake costs less than one dropped by mistake.
func blameAtRecipient(err error) error {
	var reply *textproto.Error
	if !errors.As(err, &reply) || reply.Code < firstPermanentCode {
		return blame(err)
	}
	words := quotedAddress.ReplaceAllString(enhancedCode.ReplaceAllString(reply.Msg, ""), "")
	ours := ourCode.MatchString(reply.Msg) || ourWords.MatchString(words)
	if recipientCode.MatchString(reply.Msg) || !ours && recipientWords.MatchString(words) {
		return fmt.Errorf("%w: %w", ErrRecipient, err)
	}
	return blame(err)
}

// blameAtData allows for servers that look the recipient up late. Here 5.2.2 may be about the sender's own mailbox.
func blameAtData(err error) error {
	var reply *textproto.Error
	if errors.As(err, &reply) && lateRecipientCode.MatchString(reply.Msg) {
		return blameAtRecipient(err)
	}
	return blame(err)
}

var lateRecipientCode = regexp.MustCompile(`^5\.1\.(1|10)\b`)
