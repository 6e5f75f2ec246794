/* pthread read-write locks. */
