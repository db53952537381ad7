package events

// ReasonSubscriptionExpired means that a browser's subscription to Web Push has ended for good.
const ReasonSubscriptionExpired Reason = "subscription_expired"
