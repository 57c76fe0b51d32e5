/*
 * The IdP's requests. Each is one step, as the server changes a login or a
 * channel by compare-and-swap. The names follow package protocol.
 */

/* Server.Begin */
inline begin(browser) {
	loginCount++;
	logins[loginCount].state = open;
	logins[loginCount].cookie = browser
}

/* Server.openChannel. The IdP signs a transcript with its own origin in it. */
#define CAN_HELLO(l)      (channelCount < CHANNELS && logins[l].state == open)
#define IDP_TRANSCRIPT(c) TRANSCRIPT(channels[c].hpke, c, channels[c].login, IDP)

inline hello(forLogin, helperKey) {
	channelCount++;
	channels[channelCount].login = forLogin;
	channels[channelCount].hpke = helperKey
}

#ifdef NO_BINDING
#define COVERS(t, c) true
#else
#define COVERS(t, c) ((t) == IDP_TRANSCRIPT(c))
#endif

#define LOGIN_OF(c) logins[channels[c].login]

/* exchange.step and exchange.pass: a whole password proof, or a key's signature.
   A failure leaves the login open, and the first success closes it. */
inline authenticate(ch, who, with, covered) {
	if
	:: !channels[ch].spent && COVERS(covered, ch) && LOGIN_OF(ch).state == open &&
	   (with == PASSWORD || (HAS(activeKeys, with) && channels[with].granted == who)) ->
		if
		:: with == PASSWORD ->
			LOGIN_OF(ch).staged = ch
#ifdef EARLY_KEY
			; activeKeys = activeKeys | BIT(ch)
#endif
		:: else ->
			channels[ch].byKey = true;
			keyWaitsForFinish = LOGIN_OF(with).finishes > 0;
			assert(keyWaitsForFinish)
		fi;
		LOGIN_OF(ch).state = passed;
		LOGIN_OF(ch).account = who;
		LOGIN_OF(ch).code = ch;
		channels[ch].granted = who
	:: else
	fi;
	channels[ch].spent = true
}

#ifdef NO_COOKIE
#define HAS_COOKIE(l, browser) true
#else
#define HAS_COOKIE(l, browser) (logins[l].cookie == browser)
#endif

#ifdef NO_CODE
#define HAS_CODE(l, shown) true
#else
#define HAS_CODE(l, shown) (logins[l].code == shown)
#endif

/* Server.Finish, and the IdP's commit of its result. Showing the code ends the
   login, with or without the cookie. */
inline finish(id, shown, browser) {
	if
	:: logins[id].state == passed && HAS_CODE(id, shown) ->
#ifndef KEEP_CODE
		logins[id].state = gone;
#endif
		if
		:: HAS_COOKIE(id, browser) ->
#ifdef THEFT_ONLY
			sessionGoesToApprover = logins[id].account != USER || browser == USER;
#else
			sessionGoesToApprover = logins[id].account == browser;
#endif
			assert(sessionGoesToApprover);
			logins[id].finishes++;
			codeIsUsedOnce = logins[id].finishes == 1;
			assert(codeIsUsedOnce);
#ifdef REACH_KEY_SESSION
			goalIsUnreached = !(browser == USER && logins[id].staged == 0);
			assert(goalIsUnreached);
#endif
			activeKeys = activeKeys | BIT(logins[id].staged)
		:: else
		fi
	:: else
	fi
}
