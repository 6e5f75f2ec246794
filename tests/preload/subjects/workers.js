// Worker threads and libuv's thread pool. libuv aborts on any error from a mutex or a condvar.
const { Worker, isMainThread, parentPort } = require('worker_threads');
const { once } = require('events');
const { promisify } = require('util');
const zlib = require('zlib');

const WORKERS = 2, ITEMS = 200;

async function throughPool(number) {
  const packed = await promisify(zlib.gzip)(String(number));
  return Number(await promisify(zlib.gunzip)(packed));
}

const sum = numbers => numbers.reduce((a, b) => a + b);

if (isMainThread) {
  const replies = Array.from({ length: WORKERS }, () => once(new Worker(__filename), 'message'));
  Promise.all(replies).then(totals => console.log(sum(totals.flat())));
} else {
  const jobs = Array.from({ length: ITEMS }, (_, i) => throughPool(i + 1));
  Promise.all(jobs).then(numbers => parentPort.postMessage(sum(numbers)));
}
