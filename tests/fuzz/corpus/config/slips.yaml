busesï¼š
	- {name: "aï¼Œ tcp: [::1]:5
µç: &a [*a]
---
,