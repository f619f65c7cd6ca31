name: library
description: A lending library, declared resource by resource
runtime: nodejs
