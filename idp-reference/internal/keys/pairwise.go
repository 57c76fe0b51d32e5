package keys

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
)

// The secret is never rotated: services would no longer know their users.
const pairwiseSetting = "pairwise"

// Pairwise derives the identifier under which one service knows a user or a
// session. No two services can tell that theirs mean the same. It is lower-case
// hexadecimal, as some services compare identifiers without regard to case.
func (r *Ring) Pairwise(kind, service, id string) string {
	mac := hmac.New(sha256.New, r.pairwise)
	for _, part := range []string{"tacit-idp/v1 pairwise", kind, service, id} {
		mac.Write(binary.BigEndian.AppendUint32(nil, uint32(len(part))))
		mac.Write([]byte(part))
	}
	return hex.EncodeToString(mac.Sum(nil)[:20])
}
