package wire

// An Envelope is the body of every request and answer after the Hello. An
// answer that could not be encrypted has Error instead of Data.
type Envelope struct {
	Channel string `json:"channel,omitempty"`
	Data    []byte `json:"data,omitempty"`
	Error   Code   `json:"error,omitempty"`
}

// A Request is a message from the helper. Exactly one field is set.
type Request struct {
	Key       *KeyProof `json:"key,omitempty"`
	CheckKey  *KeyProof `json:"check_key,omitempty"`
	RevokeKey *KeyProof `json:"revoke_key,omitempty"`
	Call      *Call     `json:"call,omitempty"`
	Start     *Start    `json:"start,omitempty"`
	Round     *Round    `json:"round,omitempty"`
	Finish    *Finish   `json:"finish,omitempty"`
	Device    *Device   `json:"device,omitempty"`
	Register  *Register `json:"register,omitempty"`
	Upload    *Upload   `json:"upload,omitempty"`
}

// Single reports whether exactly one field is set.
func (r *Request) Single() bool {
	count := 0
	for _, set := range [...]bool{
		r.Key != nil, r.CheckKey != nil, r.RevokeKey != nil, r.Call != nil, r.Start != nil, r.Round != nil,
		r.Finish != nil, r.Device != nil, r.Register != nil, r.Upload != nil,
	} {
		if set {
			count++
		}
	}
	return count == 1
}

// A Reply is a message from the IdP. RetryAfter goes with Throttled, and User,
// the account's present name, with KeyExpired.
type Reply struct {
	Response   []byte `json:"response,omitempty"`
	Round      *Round `json:"round,omitempty"`
	Grant      *Grant `json:"grant,omitempty"`
	Error      Code   `json:"error,omitempty"`
	RetryAfter uint32 `json:"retry_after,omitempty"`
	User       string `json:"user,omitempty"`
}

// A KeyUse says what a device key's signature is for.
type KeyUse string

// The uses of a device key.
const (
	UseSignIn  KeyUse = "helper key"
	UseVoucher KeyUse = "helper voucher"
	UseCheck   KeyUse = "helper check"
	UseRevoke  KeyUse = "helper revoke"
)

// A KeyProof shows that the helper holds a device key.
type KeyProof struct {
	ID        string `json:"id"`
	User      string `json:"user"`
	Signature []byte `json:"signature"`
}

// Signed gives the bytes that p.Signature covers.
func (p *KeyProof) Signed(use KeyUse, transcript []byte) []byte {
	return Frame(string(use), transcript, []byte(p.User), []byte(p.ID))
}

// A Call asks something of the IdP in the name of a device key's account.
type Call struct {
	KeyProof
	Name string `json:"name"`
	Body []byte `json:"body"`
}

// Signed gives the bytes that c.Signature covers.
func (c *Call) Signed(transcript []byte) []byte {
	return Frame("helper call", transcript, []byte(c.User), []byte(c.ID), []byte(c.Name), c.Body)
}

// Start begins a password proof. Request is OPAQUE's KE1, or the blinded
// element of the rounds proof.
type Start struct {
	User    string    `json:"user"`
	Request []byte    `json:"request"`
	Rounds  uint32    `json:"rounds,omitempty"`
	Voucher *KeyProof `json:"voucher,omitempty"`
}

// A Round answers the peer's last challenge and sets the next.
type Round struct {
	Bit       uint8  `json:"bit"`
	Challenge []byte `json:"challenge"`
}

// Finish ends a password proof. Proof is OPAQUE's KE3, or one byte with the
// last answer of the rounds. Next is the first Request of the proved session;
// carrying it here saves a round trip.
type Finish struct {
	Proof []byte `json:"proof"`
	Next  []byte `json:"next"`
}

// Device is a new device key.
type Device struct {
	PublicKey []byte `json:"public_key"`
	Label     string `json:"label"`
}

// Register begins the making of a new password record.
type Register struct {
	Blinded    []byte `json:"blinded"`
	Invitation []byte `json:"invitation,omitempty"`
}

// Upload ends it.
type Upload struct {
	Record []byte `json:"record"`
	Device Device `json:"device"`
}

// A Grant is the end of a successful exchange. Code is absent when there is no login.
type Grant struct {
	User       string `json:"user"`
	Code       string `json:"code,omitempty"`
	KeyID      string `json:"key_id"`
	KeyExpires int64  `json:"key_expires"`
}
