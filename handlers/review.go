package handlers

import "io"

const reviewPath = "/mfa/admin/review"

func (p *portal) reviewDownload(v *visit) error {
	return p.download(v, "empowhr-access-review.csv", csvType, func(w io.Writer) error {
		return p.Desk.Review(v.ctx(), v.actor(), w)
	})
}
