# How mail programs lay out a message. {lines} takes each line as in `line`, with its words for {text}.
- name: Plain text
  hasText: true
- name: Gmail
  hasText: true
  line: <div>{text}</div>
  page: <div dir="ltr">{lines}<br clear="all"></div>
- name: Outlook
  hasText: true
  line: <p class="MsoNormal"><span style="font-size:11.0pt">{text}<o:p>&nbsp;</o:p></span></p>
  page: >
    <html xmlns:o="urn:schemas-microsoft-com:office:office" xmlns="http://www.w3.org/TR/REC-html40"><head>
    <meta http-equiv="Content-Type" content="text/html; charset=utf-8"><meta name="Generator" content="Microsoft Word 15">
    <style><!-- p.MsoNormal {margin:0cm; font-family:"Aptos",sans-serif;} --></style>
    <!--[if gte mso 9]><xml><o:shapedefaults v:ext="edit" spidmax="1026" /></xml><![endif]--></head>
    <body lang="EN-GB" link="#467886" vlink="#96607D"><div class="WordSection1">{lines}</div></body></html>
- name: Gmail with a formatted signature
  hasText: true
  line: <div><font face="arial, sans-serif" color="#000000">{text}</font></div>
  page: >
    <div dir="ltr">{lines}<div class="gmail_signature"><b><font size="4" color="#0000ff">Office Manager</font></b><br>
    <font size="2" face="verdana, sans-serif"><i>Riverside Trading LLC</i></font><br>
    <font size="1" color="#ff0000"><u>Office</u> (555) 010-0188</font><ul><li>Open Mon-Fri</li></ul>
    <a href="http://www.riverside-trading.example/" target="_blank"><img src="https://img.example/sig/AIorK4x9" width="96" height="40"></a>
    </div></div>
- name: A company's signature and disclaimer
  hasText: true
  line: <p style="margin:0">{text}</p>
  page: >
    <html><body>{lines}<table border="0" cellspacing="0" cellpadding="0" width="520"><tbody><tr>
    <td valign="top" align="center" bgcolor="#ffffff"><img src="cid:image001.png@01DB" alt="Logo" width="120" height="60" border="0"></td>
    <td align="left"><strong>Operations</strong><br>Direct: <a href="tel:+15550100170">+1 555 010 0170</a><br>
    Email: <a href="mailto:office@sender.example">office@sender.example</a><br>100 Main Street, Suite 400</td></tr>
    <tr><td colspan="2"><a href="https://www.social.example/company/sender-inc/?utm_source=signature&utm_medium=email"><img src="https://cdn.example/in.png"></a>
    <a href="https://video.example/channel/UC93x"><img src="https://cdn.example/v.png"></a></td></tr></tbody></table><hr>
    <p><font size="1" color="gray" face="Arial">This message is private and meant for the named recipient only. If it has
    reached you by mistake, please tell us and remove it. No contract is concluded by email.</font></p></body></html>
- name: An application's template
  hasText: false
  line: <p style="margin:0 0 12px">{text}</p>
  page: >
    <!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
    <title></title><style>@media (max-width:600px){.card{width:100%}}</style></head><body bgcolor="#f4f4f4">
    <div style="display:none">A message from our team</div><center>
    <table role="presentation" width="100%" border="0" cellpadding="0" cellspacing="0" align="center"><tr><td align="center">
    <h1><img src="https://cdn.example/logo.png" alt="" width="140"></h1></td></tr>
    <tr><td class="card" bgcolor="#ffffff" align="left">{lines}</td></tr>
    <tr><td align="center"><a href="https://app2.sender.example/help/contact">Help</a> &middot;
    <a href="https://app2.sender.example/legal/privacy">Privacy</a></td></tr></table></center></body></html>
- name: HTML alone
  hasText: false
  line: "{text}<br>"
  page: <html><body>{lines}</body></html>
- name: A script's fragment of HTML
  hasText: false
  line: <p>{text}</p>
  page: "{lines}"
- name: A report with a table
  hasText: false
  line: <div>{text}</div>
  page: >
    <meta charset="utf-8">{lines}<table border="1"><tr><th>Item</th><th>Qty</th><th>Amount</th></tr>
    <tr><td><b>A-1042</b></td><td>12</td><td align="right">$1,440.00</td></tr><tr><td><b>Total</b></td><td></td><td>$1,440.00</td></tr></table>
