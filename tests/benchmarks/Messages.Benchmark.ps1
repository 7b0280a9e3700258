# Messages of 8 fields with a CRC through the usbfs board's echo, beside the same protocol in Python and beside blocking C.
param([switch] $Quick, [int] $Runs = ($Quick ? 1 : 7), [int] $Count = ($Quick ? 50000 : 200000))
. "$PSScriptRoot/Clients.ps1"

$jobs = foreach ($work in 'messages', 'messages-queued') { 'LpcUsb', 'python-libusb1' | ForEach-Object { , ($_, $work, $Count) } }
$rate = Measure-Rate $jobs $Runs

"Round trips a second, $Count a run at frame 0, the median of $Runs. The board is a model of a kernel and a bus, not hardware."
foreach ($form in ('messages', 'one at a time'), ('messages-queued', 'with -Window 8')) {
    Write-Ours "messages, $($form[1])" $rate["LpcUsb $($form[0])"]
    Write-Peer 'python-libusb1, blocking' $rate['python-libusb1 messages'] $rate["LpcUsb $($form[0])"]
    Write-Peer 'python-libusb1, 8 queued' $rate['python-libusb1 messages-queued'] $rate["LpcUsb $($form[0])"]
}

$paced = $Quick ? 1000 : 5000
$ours = Get-Median (1..[Math]::Min($Runs, 3) | ForEach-Object { (Invoke-Client LpcUsb messages-queued $paced 1000).PerSecond })
$blocking = (Invoke-Client 'C libusb' echo $paced 1000).PerSecond
Write-Row 'with -Window 8, frame 1000' LpcUsb $ours
Write-Row '' 'C libusb, blocking' $blocking ('LpcUsb: {0:N2}x' -f ($ours / $blocking))
