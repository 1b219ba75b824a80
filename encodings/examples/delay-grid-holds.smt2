; Is the conformance distance, between the automata discretized at step 1/2, at most 4?
;   implementation: models/early-late.tck
;   specification:  models/together.tck
;   measure:        delay
;   depth:          2
; unsat: yes.
; sat:   no. Add (get-value (...)) on the times and the words to see a trace.

(set-option :produce-models true)
(set-logic QF_LIA)

; The bound, in whole steps.
(define-fun E_odd () Bool false)
(define-fun E () Int (+ (* 2 4) (ite E_odd 1 0)))

; Event i happens at step ki: exactly there if ki is even, and inside a cell if it is odd.
; That is di after the one before. A discretized trace of a path keeps each of the path's
; tightest bounds, and touches a strict one only inside a cell.
; To show that a path has none with each delay within E, find a cycle of negative length.
; Its nodes are the times, each with an even and an odd upper bound. Its edges are the
; path's bounds (w_i_j, from time j to i) and the two ends of each delay (long, short).
; Their names end in the parity that they start from. A delay changes it if flipi.
(declare-const cell1 Int)
(declare-const odd1 Bool)
(define-fun k1 () Int (+ (* 2 cell1) (ite odd1 1 0)))
(define-fun d1 () Int k1)
(define-fun flip1 () Bool (xor odd1 E_odd))
(declare-const cell2 Int)
(declare-const odd2 Bool)
(define-fun k2 () Int (+ (* 2 cell2) (ite odd2 1 0)))
(define-fun d2 () Int (- k2 k1))
(define-fun flip2 () Bool (xor odd2 odd1 E_odd))

; ---- word1: a a
; The trace follows a path of the implementation.
(define-fun word1_path1 () Bool (and
  (<= (- k1) 0)
  (<= (- k2) 0)
  (<= k1 8)
  (<= (- k1 k2) 0)
  (<= k2 8)
  (<= (- k2 k1) 8)
))
(define-fun word1_taken () Bool
  word1_path1
)
; It is more than E from each path of the specification.
(declare-const word1_far1_start_is_even Int)
(declare-const word1_far1_w_0_1_even Int)
(declare-const word1_far1_w_0_1_odd Int)
(declare-const word1_far1_w_0_2_even Int)
(declare-const word1_far1_w_0_2_odd Int)
(declare-const word1_far1_w_1_2_even Int)
(declare-const word1_far1_w_1_2_odd Int)
(declare-const word1_far1_w_2_1_even Int)
(declare-const word1_far1_w_2_1_odd Int)
(declare-const word1_far1_long1_even Bool)
(declare-const word1_far1_short1_even Bool)
(declare-const word1_far1_long1_odd Bool)
(declare-const word1_far1_short1_odd Bool)
(declare-const word1_far1_long2_even Bool)
(declare-const word1_far1_short2_even Bool)
(declare-const word1_far1_long2_odd Bool)
(declare-const word1_far1_short2_odd Bool)
(define-fun word1_far1 () Bool (and
  (<= 0 word1_far1_start_is_even 1)
  (<= 0 word1_far1_w_0_1_even 1)
  (<= 0 word1_far1_w_0_1_odd 1)
  (<= 0 word1_far1_w_0_2_even 1)
  (<= 0 word1_far1_w_0_2_odd 1)
  (<= 0 word1_far1_w_1_2_even 1)
  (<= 0 word1_far1_w_1_2_odd 1)
  (<= 0 word1_far1_w_2_1_even 1)
  (<= 0 word1_far1_w_2_1_odd 1)
  (= (+ word1_far1_start_is_even word1_far1_w_0_1_even word1_far1_w_0_2_even (ite (and word1_far1_long1_even (not flip1)) 1 0) (ite (and word1_far1_long1_odd flip1) 1 0))
     (ite word1_far1_short1_even 1 0)) ; time 0, even
  (= (+ word1_far1_w_0_1_odd word1_far1_w_0_2_odd (ite (and word1_far1_long1_even flip1) 1 0) (ite (and word1_far1_long1_odd (not flip1)) 1 0))
     (+ word1_far1_start_is_even (ite word1_far1_short1_odd 1 0))) ; time 0, odd
  (= (+ word1_far1_w_1_2_even (ite (and word1_far1_short1_even (not flip1)) 1 0) (ite (and word1_far1_short1_odd flip1) 1 0) (ite (and word1_far1_long2_even (not flip2)) 1 0) (ite (and word1_far1_long2_odd flip2) 1 0))
     (+ word1_far1_w_0_1_even word1_far1_w_2_1_even (ite word1_far1_long1_even 1 0) (ite word1_far1_short2_even 1 0))) ; time 1, even
  (= (+ word1_far1_w_1_2_odd (ite (and word1_far1_short1_even flip1) 1 0) (ite (and word1_far1_short1_odd (not flip1)) 1 0) (ite (and word1_far1_long2_even flip2) 1 0) (ite (and word1_far1_long2_odd (not flip2)) 1 0))
     (+ word1_far1_w_0_1_odd word1_far1_w_2_1_odd (ite word1_far1_long1_odd 1 0) (ite word1_far1_short2_odd 1 0))) ; time 1, odd
  (= (+ word1_far1_w_2_1_even (ite (and word1_far1_short2_even (not flip2)) 1 0) (ite (and word1_far1_short2_odd flip2) 1 0))
     (+ word1_far1_w_0_2_even word1_far1_w_1_2_even (ite word1_far1_long2_even 1 0))) ; time 2, even
  (= (+ word1_far1_w_2_1_odd (ite (and word1_far1_short2_even flip2) 1 0) (ite (and word1_far1_short2_odd (not flip2)) 1 0))
     (+ word1_far1_w_0_2_odd word1_far1_w_1_2_odd (ite word1_far1_long2_odd 1 0))) ; time 2, odd
  (> 0 (+ (* (- 1) word1_far1_start_is_even) (* 0 word1_far1_w_0_1_even) (* 0 word1_far1_w_0_1_odd) (* 0 word1_far1_w_0_2_even) (* 0 word1_far1_w_0_2_odd) (* 0 word1_far1_w_1_2_even) (* 0 word1_far1_w_1_2_odd) (* 0 word1_far1_w_2_1_even) (* 0 word1_far1_w_2_1_odd) (ite word1_far1_long1_even (- E d1) 0) (ite word1_far1_short1_even (+ E d1) 0) (ite word1_far1_long1_odd (- E d1) 0) (ite word1_far1_short1_odd (+ E d1) 0) (ite word1_far1_long2_even (- E d2) 0) (ite word1_far1_short2_even (+ E d2) 0) (ite word1_far1_long2_odd (- E d2) 0) (ite word1_far1_short2_odd (+ E d2) 0)))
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
