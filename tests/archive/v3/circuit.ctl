AG (done -> busy)
EF (busy & EX done)
AG AF done
AG (both -> EX busy)
