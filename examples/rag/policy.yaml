# Short enough to watch. For real traffic, start from the standard preset.
preset: hotfix
lookSeconds: 2
settleSeconds: 1
stages:
  - { phase: shadow, minSeconds: 4, minRequests: 30 }
  - { phase: canary, percent: 50, minSeconds: 4, minRequests: 30 }
intendedShifts:
  - { metric: answerChangeRate, reason: The new index has this month's help pages. }
