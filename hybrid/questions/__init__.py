"""A planner's questions: why is it late, what if, and when can we promise?"""
