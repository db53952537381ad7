package summary

import (
	"cmp"
	"maps"
	"net"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxValueLength = 80
	maxPlaceLabels = 5
	// Labels that Muster does not know are used only if they are few and short.
	maxOtherLabels, maxOtherLength = 2, 40
)

// Each list is in the order in which a message names its labels.
var (
	workloadLabels = []string{
		"deployment", "statefulset", "daemonset", "cronjob", "job_name", "horizontalpodautoscaler", "persistentvolumeclaim", "persistentvolume",
		"poddisruptionbudget", "resourcequota", "ingress", "certificate",
	}
	detailLabels = []string{
		"mountpoint", "device", "name", "unit", "resource", "queue", "topic", "consumergroup", "datname", "database", "integration", "reason",
	}
	hostLabels    = []string{"node", "nodename", "host", "hostname", "instance", "entity"}
	serviceLabels = []string{"service", "component", "app"}
	scopeLabels   = []string{"namespace", "cluster", "environment", "env", "region", "datacenter"}
	// bareLabels need no name before their value.
	bareLabels = []string{"nodename", "host", "hostname", "instance", "entity", "source"}
	// ignoredLabels say how an alert is made or routed, not where its problem is.
	ignoredLabels = []string{
		"alertname", "alertgroup", "severity", "priority", "og_priority", "urgency", "team", "owner", "tags", "prometheus", "prometheus_replica", "replica",
		"endpoint", "metrics_path", "uid", "id", "fstype", "condition", "status", "effect", "key",
		"grafana_folder", "runbook", "runbook_url", "job", "source", "pod", "container",
	}
	shortNames = map[string]string{
		"job_name": "job", "horizontalpodautoscaler": "autoscaler", "persistentvolumeclaim": "volume claim", "persistentvolume": "volume",
		"poddisruptionbudget": "disruption budget", "resourcequota": "quota", "datname": "database",
	}
	knownLabels = slices.Concat(workloadLabels, detailLabels, hostLabels, serviceLabels, scopeLabels, ignoredLabels)

	// The Prometheus Operator gives every series the pod, container, service and namespace of whatever exported it.
	exporterJob = regexp.MustCompile(`exporter|kube-state-metrics|kubelet|cadvisor`)
	exporterPod = regexp.MustCompile(`exporter|kube-state-metrics`)
)

type label struct{ name, value string }

func (l label) String() string {
	value := Runes.Cut(l.value, maxValueLength)
	if slices.Contains(bareLabels, l.name) {
		return value
	}
	return cmp.Or(shortNames[l.name], Runes.Cut(oneLine(l.name), maxOtherLength)) + " " + value
}

// place is the labels that identify where a problem is, the most specific first.
type place []label

func (p place) String() string {
	parts := make([]string, len(p))
	for i, l := range p {
		parts[i] = l.String()
	}
	return strings.Join(parts, ", ")
}

// placeOf picks the labels that identify a problem, and leaves out those that the headline has.
func placeOf(given map[string]string, headline string) place {
	labels := withoutExporter(given)
	pick := func(limit int, names ...string) (found place) {
		for _, name := range names {
			if value := labels[name]; value != "" && len(found) < limit {
				found = append(found, label{name, value})
			}
		}
		return found
	}
	subject := slices.Concat(pick(1, workloadLabels...), pick(2, "pod", "container"))
	details := pick(2, detailLabels...)
	if labels["mountpoint"] != "" {
		details = details[:1]
	}
	if labels["pod"] != "" {
		delete(labels, "instance")
	}
	where := pick(1, hostLabels...)
	if len(subject) == 0 {
		where = slices.Concat(where, pick(1, serviceLabels...))
	}
	if len(subject)+len(where) == 0 {
		where = pick(1, "job", "source")
	}
	if len(subject)+len(details) == 0 {
		details = pick(maxOtherLabels, otherNames(labels)...)
	}
	inHeadline := func(l label) bool {
		// A namespace such as "state", or a container such as "app", may be only a word of the sentence.
		plainWord := (l.name == "container" || slices.Contains(scopeLabels, l.name)) && !strings.ContainsAny(l.value, "-_.0123456789")
		return mentions(headline, l.value) && (!plainWord || strings.Contains(headline, l.value+"/") || mentions(strings.ToLower(headline), l.name))
	}
	scope := slices.DeleteFunc(pick(2, scopeLabels...), inHeadline)
	var found place
	for _, l := range slices.Concat(subject, where, details) {
		repeats := slices.ContainsFunc(found, func(earlier label) bool { return earlier.value == l.value })
		if !repeats && !inHeadline(l) && len(found)+len(scope) < maxPlaceLabels {
			found = append(found, l)
		}
	}
	return append(found, scope...)
}

// withoutExporter returns the labels with their names in lower case, and without those that describe only a metrics exporter.
func withoutExporter(given map[string]string) map[string]string {
	labels := make(map[string]string, len(given))
	for _, name := range slices.Sorted(maps.Keys(given)) {
		labels[strings.ToLower(name)] = oneLine(given[name])
	}
	job := labels["job"]
	if exporterJob.MatchString(job) {
		dropExporter(labels, job)
	}
	// Prometheus renames a metric's own label if its target has one of that name.
	for _, name := range []string{"namespace", "pod", "container", "service", "instance", "job"} {
		if value := labels["exported_"+name]; value != "" {
			labels[name] = value
			delete(labels, "exported_"+name)
		}
	}
	return labels
}

func dropExporter(labels map[string]string, job string) {
	hasAny := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return labels[name] != "" })
	}
	// Without an instance, the alert is about the exporter as a whole.
	if !hasAny("instance") {
		return
	}
	delete(labels, "service")
	// Only the metrics of pods have a uid, so with one the pod is the subject, even if it is an exporter.
	if exporterPod.MatchString(labels["pod"]) && (!hasAny("uid") || hasAny("exported_pod")) {
		delete(labels, "pod")
	}
	if !hasAny("pod") {
		delete(labels, "container")
	}
	reportsOnKubernetes := !strings.Contains(job, "exporter")
	inNamespace := hasAny("pod", "persistentvolumeclaim") || hasAny(workloadLabels...) && !hasAny("persistentvolume")
	if !inNamespace && (!reportsOnKubernetes || hasAny("node", "persistentvolume")) {
		delete(labels, "namespace")
	}
	if strings.Contains(job, "kube-state-metrics") {
		delete(labels, "instance")
	} else if host, _, err := net.SplitHostPort(labels["instance"]); err == nil && strings.Contains(job, "node") {
		labels["instance"] = host
	}
}

func otherNames(labels map[string]string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(labels)), func(name string) bool {
		return slices.Contains(knownLabels, name) || strings.HasPrefix(name, "_") || len(labels[name]) > maxOtherLength
	})
}

// mentions reports whether the text has the value as a word of its own, so that db-1 is not found in db-12.
func mentions(text, value string) bool {
	inWord := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' || r == '_' }
	for from := 0; ; from++ {
		i := strings.Index(text[from:], value)
		if i < 0 {
			return false
		}
		from += i
		before, _ := utf8.DecodeLastRuneInString(text[:from])
		after, _ := utf8.DecodeRuneInString(text[from+len(value):])
		if !inWord(before) && !inWord(after) {
			return true
		}
	}
}
