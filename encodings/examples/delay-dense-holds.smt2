; Is the conformance distance, in dense time, at most 4?
;   implementation: models/early-late.tck
;   specification:  models/together.tck
;   measure:        delay
;   depth:          2
; unsat: yes.
; sat:   no. Add (get-value (...)) on the times and the words to see a trace.

(set-option :produce-models true)
(set-logic QF_LRA)

; The bound.
(define-fun E () Real 4)

; Event i happens at time ti, which is di after the one before.
; To show that a path has no trace with each delay within E, call some delays too long
; (sign 1) and some too short (sign -1). Add up the path's tightest bounds on ti - tj, each
; with a weight w_i_j, until they bound the sum of the delays with their signs. The trace
; must exceed that bound by more than E for each delay with a sign. The bounds add up to
; that sum when each ti is counted as often on both sides.
(declare-const t1 Real)
(define-fun d1 () Real t1)
(declare-const t2 Real)
(define-fun d2 () Real (- t2 t1))
(define-fun is_sign ((s Real)) Bool (or (= s 1) (= s 0) (= s (- 1))))
(define-fun beyond_E ((s Real) (d Real)) Real
  (ite (= s 1) (- d E) (ite (= s 0) 0 (- (- d) E))))

; ---- word1: a a
; The trace follows a path of the implementation.
(define-fun word1_path1 () Bool (and
  (>= t1 0)
  (>= (- t2 t1) 0)
  (<= t2 4)                ; line 10: x<=4
))
(define-fun word1_taken () Bool
  word1_path1
)
; It is more than E from each path of the specification.
(declare-const word1_far1_sign1 Real)
(declare-const word1_far1_sign2 Real)
(declare-const word1_far1_w_0_1 Real)
(declare-const word1_far1_w_0_2 Real)
(declare-const word1_far1_w_1_2 Real)
(declare-const word1_far1_w_2_1 Real)
(define-fun word1_far1 () Bool (and
  (is_sign word1_far1_sign1)
  (is_sign word1_far1_sign2)
  (>= word1_far1_w_0_1 0)
  (>= word1_far1_w_0_2 0)
  (>= word1_far1_w_1_2 0)
  (>= word1_far1_w_2_1 0)
  (= (- word1_far1_sign1 word1_far1_sign2) (- word1_far1_w_1_2 (+ word1_far1_w_0_1 word1_far1_w_2_1))) ; t1
  (= word1_far1_sign2 (- word1_far1_w_2_1 (+ word1_far1_w_0_2 word1_far1_w_1_2))) ; t2
  (> (+ (beyond_E word1_far1_sign1 d1) (beyond_E word1_far1_sign2 d2))
     (+ (* 0 word1_far1_w_0_1) (* 0 word1_far1_w_0_2) (* 0 word1_far1_w_1_2) (* 0 word1_far1_w_2_1)))
))
(define-fun word1 () Bool (and
  word1_taken
  word1_far1
))

; Some trace in the scope is beyond the bound.
(define-fun violation () Bool
  word1
)
(assert violation)
(check-sat)
