use maxpol::maxpol;

fn main() {
    maxpol!(recovery, radius = 2);
    maxpol!(recovery, shape = [16, 65]);
    maxpol!(recovery, shape = 16);
    maxpol!(recovery, shape = [4, 4], radius = 8);
    maxpol!(recovery, shape = [4, 4], order = 1);
    maxpol!(recovery, shape = [4, 4], sampling = centered);
    maxpol!(recovery, shape = [4, 4], scalar = q15);
    maxpol!(recovery, shape = [4, 4], shape = [4, 4]);
}
