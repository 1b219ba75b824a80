; Is the conformance distance, between the automata discretized at step 1/6, at most 1/6?
;   implementation: models/spread-2.tck
;   specification:  models/touching.tck
;   depth:          2
; unsat: yes.
; sat:   no. Add (get-value (...)) on the times and the words to see a trace.

(set-option :produce-models true)
(set-logic QF_LIA)

; The bound, in whole steps.
(define-fun E_odd () Bool true)
(define-fun E () Int (+ (* 2 0) (ite E_odd 1 0)))

; Event i happens at step ki: exactly there if ki is even, and inside a cell if it is odd.
; A trace within E has it between loi and hii. A path has no discretized trace in that box
; exactly when the box misses one of the path's tightest bounds, or touches a strict one
; on an even step. The path's own traces are those whose box of radius 0 does neither.
(declare-const cell1 Int)
(declare-const odd1 Bool)
(define-fun k1 () Int (+ (* 2 cell1) (ite odd1 1 0)))
(define-fun lo1 () Int (- k1 E))
(define-fun hi1 () Int (+ k1 E))
(declare-const cell2 Int)
(declare-const odd2 Bool)
(define-fun k2 () Int (+ (* 2 cell2) (ite odd2 1 0)))
(define-fun lo2 () Int (- k2 E))
(define-fun hi2 () Int (+ k2 E))

; ---- word1: a a
; The trace follows a path of the implementation.
(define-fun word1_path1 () Bool (and
  (<= (- k1) 0)
  (<= (- k2) 0)
  (<= k1 6)
  (<= (- k1 k2) 0)
  (<= k2 6)
  (<= (- k2 k1) 6)
))
(define-fun word1_taken () Bool
  word1_path1
)
; It is more than E from each path of the specification.
(define-fun word1_far1 () Bool (or
  (>= (- hi1) 0)
  (>= (- hi2) 0)
  (or (> lo1 6) (and (= lo1 6) (= odd1 E_odd)))
  (> (- lo1 hi2) 0)
  (or (> lo2 6) (and (= lo2 6) (= odd2 E_odd)))
  (> (- lo2 hi1) 0)
))
(define-fun word1_far2 () Bool (or
  (>= (- hi1) 0)
  (> (- hi2) (- 6))
  (or (> lo1 6) (and (= lo1 6) (= odd1 E_odd)))
  (or (> (- lo1 hi2) 0) (and (= (- lo1 hi2) 0) (= odd1 E_odd)))
  (> lo2 6)
  (or (> (- lo2 hi1) 6) (and (= (- lo2 hi1) 6) (= odd2 E_odd)))
))
(define-fun word1_far3 () Bool (or
  (> (- hi1) 0)
  (> (- hi2) 0)
  (> lo1 0)
  (> (- lo1 hi2) 0)
))
(define-fun word1_far4 () Bool (or
  (> (- hi1) (- 6))
  (> (- hi2) (- 6))
  (> lo1 6)
  (> (- lo1 hi2) 0)
))
(define-fun word1 () Bool (and
  word1_taken
  word1_far1
  word1_far2
  word1_far3
  word1_far4
))

; Some trace in the scope is beyond the bound.
(define-fun violation () Bool
  word1
)
(assert violation)
(check-sat)
