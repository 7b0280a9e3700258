# Round trips in the shapes that scripts have, on the usbfs board at frame 0, each beside its peer or its ceiling.
param([switch] $Quick, [int] $Runs = ($Quick ? 1 : 7), [int] $Count = ($Quick ? 50000 : 100000))
. "$PSScriptRoot/Clients.ps1"

$works = 'echo', 'invoke', 'empty-invoke', 'named', 'pair', 'empty-pair', 'method', 'method-pair', 'control'
$jobs = $works.ForEach{ , ('LpcUsb', $_, $Count) } +
    $peers.ForEach{ , ($_, 'echo', $Count) } + ('C libusb', 'python-libusb1').ForEach{ , ($_, 'echo-queued', $Count) } +
    (, ('python-libusb1', 'control', $Count)) + ('LpcUsb', 'python-libusb1').ForEach{ , ($_, 'bulk-out', ($Quick ? 2GB : 8GB)) }
$rate = Measure-Rate $jobs $Runs

"Calls a second, $Count a run, the median of $Runs. The board is a model of a kernel and a bus, not hardware."
Write-Ours 'arrays piped to Invoke-LpcPipe' $rate['LpcUsb echo']
$peers | ForEach-Object { Write-Peer $_ $rate["$_ echo"] $rate['LpcUsb echo'] }
Write-Peer 'C libusb, both queued' $rate['C libusb echo-queued'] $rate['LpcUsb echo']

foreach ($loop in ('invoke', 'a loop of Invoke-LpcPipe'), ('pair', 'a loop of Write- and Read-LpcPipe')) {
    $ours, $empty = $rate["LpcUsb $($loop[0])"], $rate["LpcUsb empty-$($loop[0])"]
    Write-Ours $loop[1] $ours
    $trips = 'Median', 'Best' | ForEach-Object { (1 / $ours[$_] - 1 / $empty[$_]) * $rate['LpcUsb echo'][$_] }
    Write-Row '' 'empty cmdlets' $empty.Median ('LpcUsb costs that and {0:N2}x a piped round trip; best runs {1:N2}x' -f $trips)
}
Write-Ours 'a loop that names it 1209:0001' $rate['LpcUsb named']
Write-Peer 'with the object' $rate['LpcUsb invoke'] $rate['LpcUsb named']

Write-Ours 'a loop of $board.Invoke()' $rate['LpcUsb method']
Write-Peer python-libusb1 $rate['python-libusb1 echo'] $rate['LpcUsb method']
Write-Peer 'the same, both queued' $rate['python-libusb1 echo-queued'] $rate['LpcUsb method']
Write-Ours 'a loop of .Write() and .Read()' $rate['LpcUsb method-pair']
Write-Peer python-libusb1 $rate['python-libusb1 echo'] $rate['LpcUsb method-pair']
Write-Ours 'a loop of .Control()' $rate['LpcUsb control']
Write-Peer python-libusb1 $rate['python-libusb1 control'] $rate['LpcUsb control']

Write-Ours 'bulk out, 1 MiB at a time, in MB/s' $rate['LpcUsb bulk-out'] -Unit 1e6
Write-Peer python-libusb1 $rate['python-libusb1 bulk-out'] $rate['LpcUsb bulk-out'] -Unit 1e6
