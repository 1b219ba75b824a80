; Is the conformance distance, in dense time, at most 1/2?
;   implementation: models/inside.tck
;   specification:  models/ends.tck
;   depth:          1
; unsat: yes.
; sat:   no. Add (get-value (...)) on the times and the words to see a trace.

(set-option :produce-models true)
(set-logic QF_LRA)

; The bound.
(define-fun E () Real (/ 1 2))

; Event i happens at time ti. A trace within E has it between loi and hii.
; A path has no trace in that box, nor a limit of traces, exactly when the box misses
; one of the path's tightest bounds on the difference of two times.
(declare-const t1 Real)
(define-fun lo1 () Real (- t1 E))
(define-fun hi1 () Real (+ t1 E))

; ---- word1: a
; The trace follows a path of the implementation.
(define-fun word1_path1 () Bool (and
  (>= t1 0)
  (> t1 0)                 ; line 8: x>0 && x<1
  (< t1 1)                 ; line 8: x>0 && x<1
))
(define-fun word1_taken () Bool
  word1_path1
)
; It is more than E from each path of the specification.
(define-fun word1_far1 () Bool (or
  (> (- hi1) 0)
  (> lo1 0)
))
(define-fun word1_far2 () Bool (or
  (> (- hi1) (- 1))
  (> lo1 1)
))
(define-fun word1 () Bool (and
  word1_taken
  word1_far1
  word1_far2
))

; Some trace in the scope is beyond the bound.
(define-fun violation () Bool
  word1
)
(assert violation)
(check-sat)
