package server

// diskLow is false with an existing NATS, whose disks are out of sight.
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
