package signin

import (
	"context"
	"errors"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/keychain"
	"tacit/protocol"
)

// tabSilence is how long a tab that used to ask for news may be silent before it counts as closed.
const tabSilence = 30 * time.Second

// A Flow is one sign-in, as the user and the browser see it.
type Flow struct {
	queue         *Queue
	origin, login string
	ticket        string
	cancel        context.CancelCauseFunc
	answers       chan control.Answer

	// The queue's mutex guards the rest.
	prompt    control.Prompt
	asked     bool // it has put a question
	answered  bool
	approval  *control.Answer // given together with unlocking
	returnURL string
	seen      time.Time
	expiry    *time.Timer
	silence   *time.Timer
}

// Ticket is the secret by which the tab that began the sign-in follows it.
func (f *Flow) Ticket() string { return f.ticket }

// Login is the IdP's id for the sign-in.
func (f *Flow) Login() string { return f.login }

// Prompt gives the present state.
func (f *Flow) Prompt() control.Prompt {
	f.queue.mu.Lock()
	defer f.queue.mu.Unlock()
	return f.prompt
}

// Until waits for a state that satisfies done, or for ctx, and gives the state then.
func (f *Flow) Until(ctx context.Context, done func(control.Prompt) bool) (prompt control.Prompt, err error) {
	err = f.queue.changed.Until(ctx, func() bool {
		prompt = f.Prompt()
		return done(prompt)
	})
	return prompt, err
}

// Settled waits for the first question or the end that comes after the given turn.
func (f *Flow) Settled(ctx context.Context, turn int) (control.Prompt, error) {
	return f.Until(ctx, func(p control.Prompt) bool { return p.Step.Final() || p.Turn > turn && p.Step != control.StepWorking })
}

// Answer says yes to the question of the given turn.
func (f *Flow) Answer(ctx context.Context, turn int, answer control.Answer) error {
	f.queue.keychains.Touch()
	step, err := f.accept(turn, answer)
	if err != nil || step != control.StepUnlock {
		return err
	}
	err = f.queue.keychains.Unlock(ctx, "", control.Secret{Password: answer.MasterPassword})
	if err != nil {
		f.takeApproval()
	}
	return err
}

func (f *Flow) accept(turn int, answer control.Answer) (control.Step, error) {
	f.queue.mu.Lock()
	defer f.queue.mu.Unlock()
	step := f.prompt.Step
	switch {
	case step.Final():
		return step, errNoPrompt
	case turn != f.prompt.Turn:
		return step, control.ErrStale
	case step == control.StepCreate:
		return step, control.ErrNoKeychain
	case step == control.StepUnlock:
		f.answered, f.approval = true, &control.Answer{User: answer.User, Remember: answer.Remember}
	case step != control.StepWorking:
		f.answered = true
		f.set(working(f.prompt))
		f.answers <- answer // there is room: each question empties it, and takes one answer
	}
	return step, nil
}

func working(p control.Prompt) control.Prompt {
	p.Step, p.Problem, p.Alarm, p.NeedsInvitation, p.NeedsPassword = control.StepWorking, "", false, false, false
	return p
}

func (f *Flow) takeApproval() (approval *control.Answer) {
	f.queue.mu.Lock()
	defer f.queue.mu.Unlock()
	approval, f.approval = f.approval, nil
	return approval
}

// Deny refuses the sign-in, or cancels its work.
func (f *Flow) Deny() error {
	f.queue.keychains.Touch()
	if !f.stop(errDenied) {
		return errNoPrompt
	}
	f.queue.clearFlood()
	return nil
}

// Heard notes that the tab is open, and will be for about as long as given.
// From then on, its silence withdraws the prompt.
func (f *Flow) Heard(staying time.Duration) {
	f.queue.mu.Lock()
	defer f.queue.mu.Unlock()
	f.seen = time.Now().Add(staying)
	if f.silence != nil {
		f.silence.Stop()
	}
	if !f.prompt.Step.Final() {
		f.silence = time.AfterFunc(tabSilence, func() { f.stop(errDropped) })
	}
}

// TakeReturnURL gives, once, where the browser goes after a sign-in that is done or denied.
func (f *Flow) TakeReturnURL() (returnURL string) {
	f.queue.mu.Lock()
	defer f.queue.mu.Unlock()
	returnURL, f.returnURL = f.returnURL, ""
	return returnURL
}

func (f *Flow) waiting() bool { return f.asked && !f.prompt.Step.Final() }

// set shows a new state, unless the flow is over. The caller holds the mutex.
func (f *Flow) set(p control.Prompt) {
	if !f.prompt.Step.Final() {
		p.ID, p.IdP, p.Turn = f.prompt.ID, f.origin, f.prompt.Turn+1
		p.Done, p.Total = 0, 0
		f.prompt = p
		f.queue.changed.Fire()
	}
}

func (f *Flow) show(p control.Prompt) {
	f.queue.mu.Lock()
	defer f.queue.mu.Unlock()
	if p.Step != control.StepWorking && !f.asked {
		if !f.queue.roomToWait() {
			f.end(ErrBusy)
		}
		f.asked = true
	}
	select {
	case <-f.answers: // to a question that locking cut short
	default:
	}
	f.set(p)
}

func (f *Flow) ask(ctx context.Context, p control.Prompt) (control.Answer, error) {
	f.show(p)
	select {
	case answer := <-f.answers:
		return answer, nil
	case <-ctx.Done():
		return control.Answer{}, ctx.Err()
	}
}

func (f *Flow) progress(done, total int) {
	if done%10 != 0 && done != total {
		return
	}
	f.queue.mu.Lock()
	defer f.queue.mu.Unlock()
	f.prompt.Done, f.prompt.Total = done, total
	f.queue.changed.Fire()
}

func (f *Flow) stop(cause error) bool {
	f.queue.mu.Lock()
	defer f.queue.mu.Unlock()
	return f.end(cause)
}

// end makes the flow final, unless it is. The caller holds the mutex.
func (f *Flow) end(cause error) bool {
	if f.prompt.Step.Final() {
		return false
	}
	p := working(f.prompt)
	switch {
	case cause == nil:
		p.Step = control.StepDone
	case errors.Is(cause, errDenied):
		p.Step, f.returnURL = control.StepDenied, protocol.DenyURL(f.origin, f.login)
	default:
		p.Step = control.StepFailed
		p.Problem, p.Alarm = explain(cause)
	}
	f.set(p)
	f.cancel(cause)
	f.expiry.Stop()
	if f.silence != nil {
		f.silence.Stop()
	}
	return true
}

// run holds a conversation with the IdP, and begins it anew if the keychain is locked meanwhile.
func (f *Flow) run(ctx context.Context) {
	for {
		open, err := f.awaitKeychain(ctx)
		if err != nil {
			f.stop(err)
			return
		}
		c := &conversation{flow: f, open: open, approval: f.takeApproval()}
		returnURL, err := c.hold(ctx)
		if ctx.Err() == nil && open.Context().Err() != nil {
			continue
		}
		f.queue.mu.Lock()
		if f.end(err) && err == nil {
			f.returnURL = returnURL
		}
		f.queue.mu.Unlock()
		return
	}
}

func (f *Flow) awaitKeychain(ctx context.Context) (open *keychain.Open, err error) {
	var shown control.Step
	err = f.queue.changed.Until(ctx, func() bool {
		var refusal error
		open, refusal = f.queue.keychains.Current()
		step := control.StepUnlock
		if errors.Is(refusal, control.ErrNoKeychain) {
			step = control.StepCreate
		}
		if open == nil && step != shown {
			shown = step
			f.show(control.Prompt{Step: step})
		}
		return open != nil
	})
	return open, err
}

func (f *Flow) wasAnswered() bool {
	f.queue.mu.Lock()
	defer f.queue.mu.Unlock()
	return f.answered
}
