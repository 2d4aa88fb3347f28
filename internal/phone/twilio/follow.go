package twilio

import (
	"context"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"empowhr-mfa/internal/phone"
)

const (
	// followTime outlasts a call's ringing.
	followTime  = 40 * time.Second
	followPause = time.Second
)

// record is a text or call as Twilio's API tells of it.
type record struct {
	SID       string `json:"sid"`
	To        string `json:"to"`
	Status    string `json:"status"`
	ErrorCode int    `json:"error_code"`
}

// FollowText is Text for a caller that hears no callbacks. It asks Twilio what became of the text.
func (c *Client) FollowText(ctx context.Context, text phone.Text) (phone.Delivery, error) {
	made, err := c.text(ctx, text)
	if err != nil {
		return phone.Delivery{}, err
	}
	return c.follow(ctx, Messages, made.SID), nil
}

// FollowCall is the same for a call.
func (c *Client) FollowCall(ctx context.Context, call phone.Call) (phone.Delivery, error) {
	made, err := c.call(ctx, call)
	if err != nil {
		return phone.Delivery{}, err
	}
	return c.follow(ctx, Calls, made.SID), nil
}

// follow gives Sent if it learns no outcome. It asks as the account, since a key may have no right to read.
func (c *Client) follow(ctx context.Context, resource Resource, sid string) phone.Delivery {
	ctx, cancel := context.WithTimeout(ctx, followTime)
	defer cancel()
	path := "/" + string(resource) + "/" + url.PathEscape(sid) + ".json"
	for {
		select {
		case <-time.After(followPause):
		case <-ctx.Done():
			return phone.Delivery{State: phone.Sent}
		}
		told, _ := c.request(ctx, c.account(), http.MethodGet, path, nil) // after a failure it asks again
		news := url.Values{"MessageStatus": {told.Status}, "ErrorCode": {strconv.Itoa(told.ErrorCode)}, "To": {told.To}}
		if delivery, _ := ParseStatus(news, true); delivery.State.After(phone.Ringing) {
			return delivery
		}
	}
}
