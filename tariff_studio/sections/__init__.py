"""The parts of each page, in a module per page. A public function draws one tab or one block."""
