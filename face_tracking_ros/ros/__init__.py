"""Face tracking as ROS 2 nodes. Importing this package needs no ROS; most of its modules do.

Imports point down this list:

    benchmark/                                  measures the running nodes
    startup/                                    from a command line to running processes
    nodes/                                      the four nodes
    subscriptions/, publishers/, interprocess/  what comes in, goes out, and passes between nodes
    common/                                     what those three share
"""
