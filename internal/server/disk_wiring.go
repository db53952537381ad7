package server

// diskLow is false with an external NATS server, whose disks Muster cannot see.
func (s *Server) diskLow() bool { return s.disk != nil && s.disk.low() }

func (s *Server) watchDisk() {
	s.metrics.Gauge("disk_at_reserve", "1 while new alerts are refused because the disk is down to its reserve.", func() int {
		if s.diskLow() {
			return 1
		}
		return 0
	})
	if s.disk != nil {
		s.undo.add(background(s.disk.watch))
	}
}
