package twilio

import (
	"net/http"

	"empowhr-mfa/internal/phone"
)

// faultOf reads Twilio's error codes, each of which has a page at https://www.twilio.com/docs/api/errors/CODE.
func faultOf(code int, to phone.Number) phone.Fault {
	switch code {
	case 21610:
		return phone.OptedOut
	case 21614, 21635, 30006:
		return phone.Landline
	case 13224, 21211, 21217, 30005:
		return phone.BadNumber
	case 21214, 30003:
		return phone.Unreachable
	case 21612, 30450, 30453: // no route from our sender, or Twilio's own guard against fraud
		return phone.NotServed
	case 13225, 13227, 21203, 21215, 21216, 21408, 21662, 21668, 32205, // where the account may send
		21606, 21659, 21703, 30040, 30041: // a sender that is not one for the number's country
		return phone.RegionFault(to)
	case 30004, 30007:
		return phone.Blocked
	case 10004, 20429, 21611, 22005, 30001, 30017, 30022, 30036, // too much at once
		12400, 20500, 20503, 20504, 30021, 30410: // trouble inside Twilio or its supplier
		return phone.Outage
	case 10001, 10005, 20005, 20010, 21470, 21471, 21472, 30002, 30037, 90010, // the account is missing or stopped
		10002, 21219, 21607, 21608, 30044, // what a trial account may not do
		20003, 20006, 20008, 20403, 70051, // the credentials, or their rights
		21210, 21212, 21213, 21264, 21601, 21603, 21616, 21657, 21660, 21661, 21663, // the sender
		21701, 21702, 21704, 21705, 21711, // the Messaging Service
		30024, 30032, 30033, 30034, 30035, // the sender's registration
		30023, 30027, 63038, // the day's allowance is spent
		11100, 11200, 11205, 11210, 11220, 11235, 11236, 11237, 21205, 21609, // the portal's address
		20001, 20004, 20011, 20012, 20404, 20422, 21208, 21602, 21617, 21619, 21624, 21626, 21910: // our request
		return phone.Operator
	}
	return phone.Unexplained
}

// refused reads an answer that is no success. Only a 4xx proves that Twilio did not take the message.
func refused(status, code int, to phone.Number) phone.Delivery {
	delivery := phone.Delivery{State: phone.NotSent, Fault: faultOf(code, to), Code: code}
	inDoubt := status == http.StatusRequestTimeout || status >= http.StatusInternalServerError
	if inDoubt || status < http.StatusBadRequest {
		delivery.State = phone.Unsure
	}
	switch {
	case delivery.Fault == phone.Operator: // whatever the status, so that a spent allowance is not retried
	case inDoubt || status == http.StatusTooManyRequests:
		delivery.Fault = phone.Outage
	case status != http.StatusBadRequest:
		delivery.Fault = phone.Operator
	}
	return delivery
}
