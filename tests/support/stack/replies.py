"""How the stack says no."""


class Refusal(Exception):
    def __init__(self, status, code, message):
        super().__init__(message)
        self.reply = status, {"code": str(code), "msg": message}
